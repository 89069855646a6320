"""From Hydra's overrides and config files to a validated grid. No other package imports Hydra."""
