defaults:
  - none
  - _self_

count: 4
topology: ring
