package profile

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// Item identifies one statement of a profile. Any file of this package may add
// items, with a package-level variable set by one of the constructors below.
type Item int

type spec struct {
	name, description string
	// accepts describes the valid values, for errors and the manual.
	accepts string
	parse   func(text string) (field.Value, bool)
	// reference gives the reference mobile's value as text; "" for none.
	reference func(*Profile) string
	derived   bool
}

var specs []spec

func register(name, description, accepts, reference string, parse func(string) (field.Value, bool)) Item {
	specs = append(specs, spec{
		name: name, description: description, accepts: accepts, parse: parse,
		reference: func(*Profile) string { return reference },
	})
	return Item(len(specs) - 1)
}

// derive makes the reference value of it follow from other items. Those that are
// derived too are ready in time, because Go initialises variables in dependency order.
func derive(it Item, reference func(*Profile) string) Item {
	specs[it].reference, specs[it].derived = reference, true
	return it
}

// flag registers a yes/no item. name includes "pics." or "pixit.".
func flag(name, description string, reference bool) Item {
	return register(name, description, "yes or no", yesNo(reference), func(s string) (field.Value, bool) {
		switch strings.ToLower(s) {
		case "yes", "y", "true", "on", "1":
			return field.Int(1), true
		case "no", "n", "false", "off", "0":
			return field.Int(0), true
		}
		return field.Value{}, false
	})
}

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

// integer registers a whole number from low to high.
func integer(name, description string, reference, low, high int64) Item {
	accepts := fmt.Sprintf("a whole number from %d to %d", low, high)
	return register(name, description, accepts, strconv.FormatInt(reference, 10), func(s string) (field.Value, bool) {
		n, err := strconv.ParseInt(s, 10, 64)
		return field.Int(n), err == nil && low <= n && n <= high
	})
}

// integerOf registers one of a few whole numbers; the first is the reference.
func integerOf(name, description string, choices ...string) Item {
	return register(name, description, "one of "+strings.Join(choices, ", "), choices[0], func(s string) (field.Value, bool) {
		n, err := strconv.ParseInt(s, 10, 64)
		return field.Int(n), err == nil && slices.Contains(choices, s)
	})
}

// word registers one of a few lower-case words; the first is the reference.
func word(name, description string, choices ...string) Item {
	return register(name, description, "one of "+strings.Join(choices, ", "), choices[0], func(s string) (field.Value, bool) {
		s = strings.ToLower(s)
		return field.String(s), slices.Contains(choices, s)
	})
}

// digits registers a string of shortest to longest decimal digits.
func digits(name, description, reference string, shortest, longest int) Item {
	return register(name, description, count(shortest, longest, "digits"), reference, func(s string) (field.Value, bool) {
		s = strings.NewReplacer(" ", "", "-", "").Replace(s)
		return field.String(s), shortest <= len(s) && len(s) <= longest && strings.Trim(s, "0123456789") == ""
	})
}

// octets registers shortest to longest octets, written in hexadecimal.
func octets(name, description, reference string, shortest, longest int) Item {
	accepts := count(2*shortest, 2*longest, "hexadecimal digits")
	return register(name, description, accepts, reference, func(s string) (field.Value, bool) {
		b, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "", "0x", "").Replace(strings.ToLower(s)))
		return field.Bytes(b), err == nil && shortest <= len(b) && len(b) <= longest
	})
}

// maxDuration bounds every declared time.
const maxDuration = 24 * time.Hour

// duration registers a time. Its value is in milliseconds.
func duration(name, description, reference string) Item {
	return register(name, description, "a time such as 5s or 800ms", reference, func(s string) (field.Value, bool) {
		s = strings.ReplaceAll(strings.ToLower(s), " ", "")
		d, err := time.ParseDuration(strings.Replace(s, "min", "m", 1))
		if err != nil {
			d, err = time.ParseDuration(s + "s")
		}
		return field.Int(d.Milliseconds()), err == nil && time.Millisecond <= d && d <= maxDuration
	})
}

func count(low, high int, unit string) string {
	if low == high {
		return fmt.Sprintf("%d %s", low, unit)
	}
	return fmt.Sprintf("%d to %d %s", low, high, unit)
}

// Name returns the name that rules use, such as "pics.mo_call".
func (it Item) Name() string { return specs[it].name }

// Description says what the item declares.
func (it Item) Description() string { return specs[it].description }

// Accepts describes the values that the item may take.
func (it Item) Accepts() string { return specs[it].accepts }

// Lookup finds an item by its full name.
func Lookup(name string) (Item, bool) {
	i := slices.IndexFunc(specs, func(s spec) bool { return s.name == name })
	return Item(max(i, 0)), i >= 0
}

// Items lists every item, sorted by name.
func Items() []Item {
	items := make([]Item, len(specs))
	for i := range items {
		items[i] = Item(i)
	}
	slices.SortFunc(items, func(a, b Item) int { return strings.Compare(a.Name(), b.Name()) })
	return items
}

// Names lists the full name of every item, sorted.
func Names() []string {
	var names []string
	for _, it := range Items() {
		names = append(names, it.Name())
	}
	return names
}
