package profile

// The channel modes of 26.6.7. Each counts only together with pics.speech or pics.data.
var (
	HalfRateSpeech = flag("pics.half_rate_speech", "if it has speech and TCH/H, supports half rate speech version 1", true)
	FullRate9600   = flag("pics.full_rate_9600", "if it has data, supports 9.6 kbit/s on a TCH/F", true)
	FullRate4800   = flag("pics.full_rate_4800", "if it has data, supports 4.8 kbit/s on a TCH/F", true)
	FullRate2400   = flag("pics.full_rate_2400", "if it has data, supports 2.4 kbit/s on a TCH/F", true)
	HalfRate4800   = flag("pics.half_rate_4800", "if it has data and TCH/H, supports 4.8 kbit/s on it", true)
	HalfRate2400   = flag("pics.half_rate_2400", "if it has data and TCH/H, supports 2.4 kbit/s on it", true)
)
