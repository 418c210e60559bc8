"""The parts of an economic appraisal: what is counted, for whom, and what a committee is shown."""
