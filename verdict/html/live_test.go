package html

import (
	"bufio"
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/umpire-gsm/umpire/verdict"
)

func TestLiveAnswersOnlyReadsOfItsOwnHost(t *testing.T) {
	handler := NewLive(func() Snapshot { return Snapshot{Report: verdict.NewReport(), Ended: true} }, "bench.example")
	arrival := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)})
	for _, test := range []struct {
		method, host, path string
		want               int
	}{
		{"GET", "127.0.0.1:8080", "/", 200},
		{"GET", "[::1]:8080", "/events", 200},
		{"GET", "LOCALHOST", "/", 200},
		{"GET", "bench.example:80", "/", 200},
		{"GET", "192.0.2.1:8080", "/", 200},
		{"GET", "192.0.2.2:8080", "/", 403},
		{"GET", "other.example:8080", "/events", 403},
		{"GET", "localhost.example", "/", 403},
		{"GET", "127.0.0.1.example", "/", 403},
		{"GET", "", "/", 403},
		{"POST", "localhost", "/", 405},
		{"GET", "localhost", "/assets/app.js", 404},
	} {
		request, response := httptest.NewRequestWithContext(arrival, test.method, test.path, nil), httptest.NewRecorder()
		request.Host = test.host
		if handler.ServeHTTP(response, request); response.Code != test.want {
			t.Errorf("%+v: status %d", test, response.Code)
		}
	}
}

// stalled is a browser that takes nothing until it is released.
type stalled struct {
	*httptest.ResponseRecorder
	writing, release chan struct{}
}

func (s stalled) Write([]byte) (int, error) {
	close(s.writing)
	<-s.release
	return 0, net.ErrClosed
}

func TestAStalledBrowserHoldsUpNobody(t *testing.T) {
	var frames, snapshots atomic.Int64
	handler := NewLive(func() Snapshot {
		snapshots.Add(1)
		n := int(frames.Load())
		return Snapshot{Report: &verdict.Report{Captures: []verdict.Capture{{Frames: n}}}, Ended: n > 1000}
	})
	slow := stalled{httptest.NewRecorder(), make(chan struct{}), make(chan struct{})}
	defer close(slow.release)
	go handler.ServeHTTP(slow, httptest.NewRequest("GET", "http://localhost/events", nil))
	<-slow.writing
	for range 1000 {
		frames.Add(1)
		handler.Refresh()
	}
	if n := snapshots.Load(); n != 1 {
		t.Errorf("%d snapshots were taken, and only one could be sent", n)
	}

	server := httptest.NewServer(handler)
	defer server.Close()
	response, err := server.Client().Get(server.URL + "/events")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	events := bufio.NewScanner(response.Body)
	for _, want := range []string{`"frames":1000`, "", `"ended":true`, ""} {
		if !events.Scan() || !strings.Contains(events.Text(), want) {
			t.Fatalf("no %s in %q", want, events.Text())
		}
		frames.Store(1001)
		handler.Refresh()
	}
	if events.Scan() {
		t.Errorf("%q follows the end", events.Text())
	}
}
