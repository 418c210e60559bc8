"""Run every part, and write its tables and figures."""

from experiments.hindcasts import colombia, preset, recovery, samplers, shingles, united_states
from experiments.publish import run_parts

if __name__ == "__main__":
    run_parts("hindcasts", colombia, united_states, preset, shingles, recovery, samplers)
