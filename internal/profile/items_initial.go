package profile

// Capabilities that the initial tests (26.2) ask about.
var (
	DetachOnSIMRemoval   = flag("pics.detach_on_sim_removal", "performs an IMSI detach when the SIM is removed", true)
	DetachOnPowerRemoval = flag("pics.detach_on_power_removal", "performs an IMSI detach when its power source is removed", false)
	HalfRateData         = flag("pics.half_rate_data", "if it has data and TCH/H, supports a data service on it", true)
)
