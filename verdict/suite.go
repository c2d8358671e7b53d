package verdict

import (
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/procedure"
)

// maxRoutineTimelines is the number of results from which a report keeps no more
// timelines of field procedures that pass. A Watch still gets them.
const maxRoutineTimelines = 1000

// occurred takes a procedure of the field suite. It counts for the summary even if
// it was not asked for.
func (j *Judge) occurred(o *procedure.Occurrence) {
	j.tally.occurrence(o)
	if o.Case.Interest == match.Rival || !j.follows(o.Mobile) {
		return
	}
	j.occurredCases[o.Case.ID] = true
	j.report(&o.Outcome)
	if n := len(j.results); n > maxRoutineTimelines && o.Verdict == match.Pass {
		j.results[n-1].Timeline = nil
	}
}

// reportAbsent gives a result to each procedure that was named by its ID and has none.
func (j *Judge) reportAbsent() {
	for _, c := range j.checker.procedures {
		if c.Interest == match.Named && !j.occurredCases[c.ID] {
			j.report(&match.Outcome{Case: &c.Case, Procedure: c.Procedures[0], Reason: "the procedure is not in the capture"})
		}
	}
}
