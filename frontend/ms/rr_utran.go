package ms

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// utranRSCP is the reported value for a CPICH at -70 dBm (TS 45.008 8.1.5.1). The
// simulated air has no UTRAN: the profile says on which carrier there is such a cell.
const utranRSCP = 46

// utranOrder is what MEASUREMENT INFORMATION says about UTRAN FDD cells.
type utranOrder struct {
	carriers []int64 // the UARFCN of each cell of the 3G list
	first    int     // the place of that list in a report, if it does not follow the GSM cells
	search   int     // Qsearch_C
	searches bool    // search has been given
}

func (o *utranOrder) read(msg l3.Message) {
	var fields field.Tree
	msg.Fields(&fields)
	var uarfcn int64
	for _, item := range fields.Items {
		switch n := item.Value.Int; item.ID.String() {
		case "gsm_a.rr.utran_fdd_description":
			o.carriers = nil
		case "gsm_a.rr.absolute_index_start_emr":
			o.first = int(n)
		case "gsm_a.rr.fdd_uarfcn":
			uarfcn = n
		case "gsm_a.rr.fdd_indic0", "gsm_a.rr.nr_of_fdd_cells":
			o.carriers = append(o.carriers, slices.Repeat([]int64{uarfcn}, int(n))...)
		case "gsm_a.rr.qsearch_c":
			o.search, o.searches = int(n), true
		}
	}
}

// searchesAt applies Qsearch_C to the serving cell's level in dBm (TS 45.008 table 2).
func (o *utranOrder) searchesAt(level int) bool {
	const always, never = 7, 15
	switch {
	case !o.searches || o.search == never:
		return false
	case o.search < always:
		return level < -98+4*o.search
	}
	return o.search == always || level > -78+4*(o.search-always-1)
}

// utranCell returns the place in an enhanced report of the UTRAN cell that the mobile hears.
func (r *rrEntity) utranCell(gsmCells int) (int, bool) {
	o := &r.reports.enhanced.utran
	i := slices.Index(o.carriers, r.profile.Int(profile.UTRANCarrier))
	heard := i >= 0 && r.supports(profile.UTRAN) && o.searchesAt(int(r.reports.level)) && !r.has(ignoresUTRAN)
	return max(o.first, gsmCells) + i, heard
}
