"""The field's own nouns, which every layer shares: ages, sexes, causes, places and prices."""
