"""Records of rain, temperature and flow, and the files that they come from."""
