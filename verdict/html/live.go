package html

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/umpire-gsm/umpire/verdict"
)

// Snapshot is a live capture at one moment.
type Snapshot struct {
	Report *verdict.Report
	// Latest holds the most recent messages, the oldest first.
	Latest []Sighting
	// Ended says that Report is final.
	Ended bool
}

// Sighting is a message of a mobile that is being followed.
type Sighting struct {
	Mobile string `json:"mobile"`
	verdict.Entry
}

type liveState struct {
	Ended  bool       `json:"ended"`
	Latest []Sighting `json:"latest"`
}

// Live is a read-only http.Handler for a page that follows a capture. It answers only
// requests that name the machine by a loopback name, by the address at which they
// arrived, or by a host given to NewLive, so that no other site can read it by DNS rebinding.
type Live struct {
	snapshot func() Snapshot
	hosts    []string
	current  atomic.Pointer[edition]
}

// edition is the page between two calls of Refresh. The first browser that wants it makes it.
type edition struct {
	content  func() (*content, error)
	outdated chan struct{}
}

type content struct {
	report *verdict.Report
	page   *page
	data   []byte
}

// NewLive returns a handler that calls snapshot, from any goroutine, at most once
// after each Refresh, and only while a browser asks.
func NewLive(snapshot func() Snapshot, hosts ...string) *Live {
	l := &Live{snapshot: snapshot, hosts: hosts}
	l.Refresh()
	return l
}

// Refresh has the browsers brought up to date. It never waits: a slow browser misses editions.
func (l *Live) Refresh() {
	if old := l.current.Swap(&edition{sync.OnceValues(l.makeContent), make(chan struct{})}); old != nil {
		close(old.outdated)
	}
}

func (l *Live) makeContent() (*content, error) {
	s := l.snapshot()
	p, err := newPage(s.Report, Options{}, liveBudget)
	if err != nil {
		return nil, err
	}
	p.Live = &liveState{Ended: s.Ended, Latest: s.Latest}
	data, err := json.Marshal(p)
	return &content{s.Report, p, data}, err
}

// ServeHTTP serves the page at / and its server-sent events at /events.
func (l *Live) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	switch {
	case !l.isOwnHost(r):
		http.Error(w, "Umpire does not answer to this host name. Use the address that it printed.", http.StatusForbidden)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "This page is read-only.", http.StatusMethodNotAllowed)
	case r.URL.Path == "/":
		l.servePage(w)
	case r.URL.Path == "/events":
		l.serveEvents(w, r)
	default:
		http.NotFound(w, r)
	}
}

func (l *Live) isOwnHost(r *http.Request) bool {
	host := (&url.URL{Host: r.Host}).Hostname()
	if ip, err := netip.ParseAddr(host); err == nil {
		local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
		return ip.IsLoopback() || (local != nil && local.IP.Equal(ip.AsSlice()))
	}
	isHost := func(name string) bool { return host != "" && strings.EqualFold(name, host) }
	return isHost("localhost") || slices.ContainsFunc(l.hosts, isHost)
}

func (l *Live) servePage(w http.ResponseWriter) {
	var document bytes.Buffer
	c, err := l.current.Load().content()
	if err == nil {
		err = writeDocument(&document, c.report, c.page)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = document.WriteTo(w) // a browser that has gone needs no answer
}

// serveEvents sends each edition that differs from the last, until the capture has ended.
func (l *Live) serveEvents(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	for sent := []byte(nil); r.Method == http.MethodGet; {
		e := l.current.Load()
		c, err := e.content()
		if err == nil && !bytes.Equal(c.data, sent) {
			if _, err = fmt.Fprintf(w, "data: %s\n\n", c.data); err == nil {
				sent, err = c.data, http.NewResponseController(w).Flush()
			}
		}
		if err != nil || c.page.Live.Ended {
			return
		}
		select {
		case <-e.outdated:
		case <-r.Context().Done():
			return
		}
	}
}
