package rules

import "testing"

// The built-in cases are compiled on demand, so only this test sees all their mistakes.
func TestCatalogueLints(t *testing.T) {
	c, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	var decls []*declaration
	for _, named := range c.named {
		for _, decl := range named {
			decls = append(decls, decl)
		}
	}
	if err := join(c.lint(decls)); err != nil {
		t.Error(err)
	}
}

func BenchmarkCompileCatalogue(b *testing.B) {
	for b.Loop() {
		c, err := Load()
		if err != nil {
			b.Fatal(err)
		}
		for _, each := range c.Cases() {
			if _, err := each.Script(); err != nil {
				b.Fatal(err)
			}
		}
	}
}
