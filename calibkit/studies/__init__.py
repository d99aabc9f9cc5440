"""Many calibrations, on one machine or on Dask."""
