_target_: jaya.Jaya
pull: 1.0
