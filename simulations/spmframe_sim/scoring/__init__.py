"""Estimates against their truths: for one replicate, and over all."""
