"""Remake the README's figure: python docs/images/remake.py"""

from pathlib import Path

import smokecast

results = smokecast.run("elimination2050.yaml", "combined_package.yaml")
results.plot("ylls_averted").savefig(Path(__file__).with_name("ylls_averted.png"))
