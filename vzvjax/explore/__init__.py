"""The live page of `vzvjax explore`. It writes a study file from its controls, and projects that file."""
