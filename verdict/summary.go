package verdict

// Summary says which mobiles and cells are in the captures, and how each fared.
// Times are in seconds from the start of the capture that File names.
type Summary struct {
	Mobiles []MobileSummary `json:"mobiles"`
	Cells   []CellSummary   `json:"cells"`
	// MobilesLeftOut counts the mobiles that made way for more recent ones in a very
	// long capture. What they did still counts for their cells.
	MobilesLeftOut int `json:"mobiles_left_out,omitempty"`
}

func (s *Summary) add(other Summary) {
	s.Mobiles = append(s.Mobiles, other.Mobiles...)
	s.Cells = append(s.Cells, other.Cells...)
	s.MobilesLeftOut += other.MobilesLeftOut
}

// MobileSummary is about one mobile that had a connection.
type MobileSummary struct {
	File string `json:"file"`
	// Mobile is the name that results and findings give it.
	Mobile string `json:"mobile"`
	IMSI   string `json:"imsi,omitempty"`
	IMEI   string `json:"imei,omitempty"`
	IMEISV string `json:"imeisv,omitempty"`
	// TMSIs are the latest that it used or was given, the oldest first.
	TMSIs []string `json:"tmsis,omitempty"`
	// Cells names the cells on which it was seen, as CellSummary.Cell does.
	Cells []string `json:"cells,omitempty"`
	First float64  `json:"first"`
	Last  float64  `json:"last"`
	Statistics
	Radio Radio `json:"radio,omitzero"`
}

// CellSummary is about one cell. A procedure counts for the cell on which it began.
type CellSummary struct {
	File string `json:"file"`
	// Cell is a name for people, such as "001-01-1-2" (MCC, MNC, LAC and cell identity) or "ARFCN 20".
	Cell string `json:"cell"`
	// ARFCN is that of the BCCH. It and the rest are absent where the capture does not tell.
	ARFCN    int    `json:"arfcn,omitempty"`
	BSIC     *int   `json:"bsic,omitempty"`
	LAI      string `json:"lai,omitempty"`
	Identity *int   `json:"identity,omitempty"`
	// Mobiles counts those that had a connection here.
	Mobiles int `json:"mobiles"`
	Statistics
}

// Statistics are the figures of a mobile or a cell.
type Statistics struct {
	Connections int `json:"connections"`
	// Procedures has a row for each procedure of the field suite that was attempted.
	Procedures []Attempts `json:"procedures"`
	// SetupTime runs from the request for a call to its ALERTING or, without one, its
	// CONNECT. UpdateTime runs from the request for a location update to its acceptance.
	SetupTime  Times `json:"setup_time,omitzero"`
	UpdateTime Times `json:"update_time,omitzero"`
	// Drops counts the calls whose connection ended before either side had begun to clear them.
	Drops int `json:"drops"`
	// Handovers counts those that were completed.
	Handovers int `json:"handovers"`
	// Causes has the most frequent first.
	Causes []CauseCount `json:"causes"`
}

// Attempts says how often a procedure achieved what it is for, whoever was at fault when it did not.
type Attempts struct {
	// Procedure is the ID of a case, such as "field/mo-call".
	Procedure string `json:"procedure"`
	Attempts  int    `json:"attempts"`
	Successes int    `json:"successes"`
	// Undecided counts the attempts of which the capture does not show the end.
	Undecided int `json:"undecided,omitempty"`
	// SuccessRate is the share of successes, from 0 to 1, in the attempts that were
	// decided. It is absent if none was.
	SuccessRate *float64 `json:"success_rate,omitempty"`
}

// Times describes a set of durations, in seconds.
type Times struct {
	Count  int     `json:"count"`
	Median float64 `json:"median"`
	P95    float64 `json:"p95"`
	Max    float64 `json:"max"`
}

// CauseCount says how often one side gave a cause in one kind of message.
type CauseCount struct {
	Message string `json:"message"`
	From    Side   `json:"from"`
	Cause   int    `json:"cause"`
	Text    string `json:"text,omitempty"`
	Count   int    `json:"count"`
}

// Radio is what a mobile's SACCH says of its link over time. A long series is thinned
// by joining neighbouring points.
type Radio struct {
	// RxLev is the serving cell's level in dBm and RxQual its quality, from 0 (best) to 7,
	// as the mobile reports them. TimingAdvance is in bit periods.
	RxLev         []Point `json:"rxlev,omitempty"`
	RxQual        []Point `json:"rxqual,omitempty"`
	TimingAdvance []Point `json:"timing_advance,omitempty"`
	// Marks are the latest handovers and drops.
	Marks []Mark `json:"marks,omitempty"`
}

// Point is a value that holds until the next point. In a thinned series it is the worst
// of those that it stands for: the lowest level, the highest RxQual or timing advance.
type Point struct {
	Time  float64 `json:"time"`
	Value int     `json:"value"`
	// Last is set where a connection ends, so that a line should not go on to the next point.
	Last bool `json:"last,omitempty"`
}

// MarkKind says what a Mark is.
type MarkKind string

// The kinds of mark.
const (
	HandoverMark       MarkKind = "handover"
	FailedHandoverMark MarkKind = "failed handover"
	DropMark           MarkKind = "drop"
)

// Mark is an event on the time axis of a Radio.
type Mark struct {
	Time  float64  `json:"time"`
	Frame int      `json:"frame"`
	Kind  MarkKind `json:"kind"`
	// Cell is where the mobile is afterwards, or was when the call dropped.
	Cell string `json:"cell,omitempty"`
}
