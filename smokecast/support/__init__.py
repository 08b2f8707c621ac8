"""What every layer leans on and knows nothing of tobacco: notes, draws, spelling, processes."""
