package rules

// Limits on a user's rules, so that no file takes long to refuse.
const (
	maxErrors       = 20 // that are reported
	maxDeclarations = 5000
	maxLines        = 2000 // of a declaration
	maxLine         = 4096 // octets of a line together with those that continue it
	maxVariables    = 200  // that a declaration sets
	// maxSize bounds the steps and constants of all cases, once their sequences,
	// procedures and ranges are written out.
	maxSize = 500000
)

// checkLines returns the first limit that the lines of a declaration pass.
func checkLines(lines []span) *Error {
	if len(lines) > maxLines {
		return lines[maxLines].errorf("the declaration has more than %d lines", maxLines)
	}
	for _, s := range lines {
		if len(s.text) > maxLine {
			return s.errorf("the line is longer than %d characters", maxLine)
		}
	}
	return nil
}

// grow counts n more steps or constants, and reports whether they are within maxSize.
func (c *Catalogue) grow(n int) bool {
	c.size += n
	return c.size <= maxSize
}

func tooLarge(at span) *Error {
	return at.errorf("the rules have more than %d steps and constants once they are written out", maxSize)
}
