# Your MATLAB function, such as NAME(N, T, lb, ub, dim, fobj), as algorithm.file=NAME.m. It needs Octave.
_target_: chped_dist.search.matlab.algorithm.Matlab
file: ???
options: {} # its further arguments, by name
hawks: null # its N
max_evaluations: null
repair: null
keep_repaired: null
bounds: auto # or rows, columns, scalars
timeout: 60 # seconds without a call of fobj, after which the run fails
program: null # Octave from the PATH
