package ms

// Faults of idle mode.
var (
	usesBarredCell     = newFault("uses-barred-cell", "camps on barred cells and lists their networks")
	keepsLostCell      = newFault("keeps-lost-cell", "stays on a cell that has gone off the air, and sends to it")
	alwaysShowsService = newFault("always-shows-service", "indicates service when it has none")
	neverReselects     = newFault("never-reselects", "stays on a suitable cell however much better a neighbour is")
	roamsInManualMode  = newFault("roams-in-manual-mode", "changes network by itself in manual mode")
	neverSearches      = newFault("no-plmn-search", "never looks for its home network or one of higher priority")
	searchesEarly      = newFault("plmn-search-early", "looks for a network of higher priority every minute")
	searchesAbroad     = newFault("plmn-search-abroad", "moves to a network of higher priority in another country")
	shortForbiddenList = newFault("short-forbidden-list", "remembers only one forbidden location area")
)
