"""The report's figures, sized for a paper's full text width."""
