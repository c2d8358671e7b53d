package track

// Current returns the mobile that m has turned out to be, which may be m itself or nil.
func (m *Mobile) Current() *Mobile {
	for m != nil && m.mergedInto != nil {
		m = m.mergedInto
	}
	return m
}
