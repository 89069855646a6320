# Your MATLAB function, such as NAME(N, T, lb, ub, dim, fobj), as algorithm.file=NAME.m. It needs Octave.
_target_: chped_dist.search.matlab.algorithm.Matlab
file: ???
options: {} # its further arguments, by name
hawks: 50 # its N
max_evaluations: 150000
repair: spread # as for pygmo, which does not take the repaired position back either
bounds: auto # or rows, columns, scalars
timeout: 60 # seconds without a call of fobj, after which the run fails
program: null # Octave from the PATH
