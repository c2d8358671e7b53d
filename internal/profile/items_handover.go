package profile

// What the tests of handover need to know.
var (
	PseudoSynchronized = flag("pics.pseudo_synchronized", "supports pseudo-synchronized handover", true)
	// CellOffset is a setting of the test system that no trace shows.
	CellOffset = integer("pixit.cell_offset", "bit periods by which cell B lags cell A in the handover tests (k)", 7, 0, 1<<20-1)
)
