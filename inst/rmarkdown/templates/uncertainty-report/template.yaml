name: Simulation uncertainty report
description: How wrong a simulation's answer could be, why, and what to collect next.
create_dir: false
