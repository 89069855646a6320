# The paper's algorithm in plain NumPy, to read and to copy. It is slower than ichho.
_target_: chped_dist.search.ichho_numpy.IchhoNumpy
hawks: null
iterations: null
max_evaluations: null
groups: 10
revolution: 0.6
xi: 0.2
# What the paper leaves open
repair: null
keep_repaired: null
keep_worse: false
levy_scale: 1.0
