"""A MATLAB function as an algorithm. It runs in Octave, and asks for costs through pipes."""
