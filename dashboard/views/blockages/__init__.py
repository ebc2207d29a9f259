"""The views of oligos' blockages in magnetic tweezers."""
