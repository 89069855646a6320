# Your MATLAB function NAME(N, T, lb, ub, dim, fobj), as algorithm.file=NAME.m. It needs GNU Octave.
_target_: chped_dist.search.matlab.algorithm.Matlab
file: ???
options: {} # its further arguments, by name
hawks: 50 # its N
max_evaluations: 150000
repair: spread # it serves code better that never takes the repaired position back
bounds: auto # or rows, columns, scalars
timeout: 60 # seconds without a call of fobj, after which the run fails
program: null # Octave from the PATH
