"""Change a survey's folder on behalf of the workbench."""
