"""Many scenarios from one file: grids, solving for a goal, and work that resumes."""
