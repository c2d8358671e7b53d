package profile

// What the tests of measurement reporting need to know.
var (
	// TransparentOnly holds of a reference mobile without speech, which has no DTX for data.
	TransparentOnly = derive(flag("pics.transparent_data_only", "supports transparent data services and no others", false),
		func(p *Profile) string { return yesNo(!p.Has(Speech)) })
	// UTRANCarrier stands for a signal generator beside the simulator, which itself has only GSM cells.
	UTRANCarrier = integer("pixit.utran_uarfcn", "UARFCN of a UTRAN FDD cell that is on the air, or 0", 10700, 0, 16383)
)
