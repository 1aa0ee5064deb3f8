"""Constants by proof. The entry points are `certify`, `claims` and `appendix`."""
