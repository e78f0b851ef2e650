"""The ranks of a job: finding or starting them, and dealing out the work."""
