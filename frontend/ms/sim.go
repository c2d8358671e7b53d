package ms

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// plmn is a network's MCC followed by its MNC.
type plmn string

const mccDigits = 3

// plmnOf allows for the one-digit MNCs of early phases, whose second digit is filler.
func plmnOf(lai l3.LAI) plmn { return plmn(lai.MCC + strings.TrimSuffix(lai.MNC, "f")) }

func (p plmn) country() string { return string(p[:min(mccDigits, len(p))]) }

func parsePLMN(text string) (plmn, error) {
	digits := strings.NewReplacer("-", "", "/", "").Replace(text)
	if !decimal(digits, mccDigits+1, mccDigits+3) {
		return "", fmt.Errorf("%q is not an MCC followed by an MNC", text)
	}
	return plmn(digits), nil
}

func decimal(s string, shortest, longest int) bool {
	return shortest <= len(s) && len(s) <= longest && strings.Trim(s, "0123456789") == ""
}

// updateStatus is the update status of TS 24.008 4.1.2.2.
type updateStatus uint8

const (
	notUpdated updateStatus = iota
	updated
	roamingNotAllowed
)

const (
	deletedLAC = 0xfffe
	noKey      = 7 // the CKSN that says no key is available

	defaultSearchPeriod = 60 * time.Minute // TS 23.122 4.4.3.3
)

// sim is what the SIM stores.
type sim struct {
	inserted bool
	imsi     string
	tmsi     l3.Identity // of type NoIdentity when there is none
	lai      l3.LAI
	status   updateStatus
	cksn     uint8
	kc       [8]byte

	forbidden, preferred []plmn
	searchPeriod         time.Duration // 0 for no search
}

func newSIM(imsi string) sim {
	s := sim{inserted: true, imsi: imsi, searchPeriod: defaultSearchPeriod}
	s.lai = l3.LAI{MCC: imsi[:mccDigits], MNC: imsi[mccDigits:5]}
	s.forget(notUpdated)
	return s
}

// forget deletes the TMSI, the LAI and the key, and sets the update status.
func (s *sim) forget(status updateStatus) {
	s.tmsi, s.lai.LAC, s.cksn, s.status = l3.Identity{}, deletedLAC, noKey, status
}

func (s *sim) permanentIdentity() l3.Identity { return l3.Identity{Type: l3.IMSI, Digits: s.imsi} }

func (s *sim) updatedIn(lai l3.LAI) bool { return s.status == updated && s.lai == lai }

// rank orders networks for automatic selection, the lowest first (TS 23.122 4.4.3.1.1).
func (s *sim) rank(p plmn) int {
	if strings.HasPrefix(s.imsi, string(p)) {
		return 0
	}
	if i := slices.Index(s.preferred, p); i >= 0 {
		return 1 + i
	}
	return 1 + len(s.preferred)
}

// configure applies settings of the form key=value.
func (s *sim) configure(settings string) error {
	for _, setting := range strings.Fields(settings) {
		key, value, _ := strings.Cut(setting, "=")
		if err := s.set(key, value); err != nil {
			return fmt.Errorf("SIM setting %s: %w", key, err)
		}
	}
	return nil
}

func (s *sim) set(key, value string) (err error) {
	switch key {
	case "imsi":
		if !decimal(value, 6, 15) {
			return fmt.Errorf("%q is not 6 to 15 digits", value)
		}
		s.imsi = value
	case "lai", "tmsi":
		if value != "deleted" && value != "none" {
			return fmt.Errorf("it can only be deleted, not %q", value)
		}
		if s.tmsi = (l3.Identity{}); key == "lai" {
			s.forget(notUpdated)
		}
	case "forbidden":
		s.forbidden, err = parsePLMNs(value)
	case "preferred":
		s.preferred, err = parsePLMNs(value)
	case "search-period":
		minutes, err := strconv.ParseUint(value, 10, 16)
		if err != nil {
			return fmt.Errorf("%q is not a number of minutes", value)
		}
		s.searchPeriod = time.Duration(minutes) * time.Minute
	default:
		return fmt.Errorf("no such setting; there are imsi, lai, tmsi, forbidden, preferred and search-period")
	}
	return err
}

// parsePLMNs reads a list separated by commas or spaces.
func parsePLMNs(text string) ([]plmn, error) {
	var list []plmn
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		p, err := parsePLMN(word)
		if err != nil {
			return nil, err
		}
		list = append(list, p)
	}
	return list, nil
}
