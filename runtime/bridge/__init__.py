"""Any model as a `scipy.stats` distribution."""
