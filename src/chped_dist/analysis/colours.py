"""The colours of configurations, in the report and in MLflow."""

# Okabe and Ito's, with Tol's indigo and wine for the pale yellow and the black.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255")
