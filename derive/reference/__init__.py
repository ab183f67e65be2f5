"""What a model's text means, by simulation and by direct integration. Nothing here uses a rule or a kernel."""
