"""The panels of each plot. matplotlib is imported only once one is drawn, as text and tables do not need it."""
