package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/internal/live"
	"github.com/umpire-gsm/umpire/verdict/html"
)

const (
	defaultHTTPPort = "8080"
	// refreshPeriod is how often browsers are brought up to date, and farewell how long
	// they get to fetch the final report.
	refreshPeriod = 500 * time.Millisecond
	farewell      = 2 * time.Second
	// latestMessages is how many of them the page lists.
	latestMessages = 50
)

// livePage serves --http.
type livePage struct {
	address, host string
	listener      net.Listener

	mu     sync.Mutex
	latest []html.Sighting
	ended  bool
}

func (p *livePage) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.address, "http", "", "serve the report as a page at this `ADDRESS` (host 127.0.0.1 and port "+defaultHTTPPort+" if left out)")
}

// listen opens the socket, if --http is given.
func (p *livePage) listen() error {
	if p.address == "" {
		return nil
	}
	host, port, err := net.SplitHostPort(p.address)
	if err != nil {
		if host, port = strings.Trim(p.address, "[]"), ""; strings.Trim(host, "0123456789") == "" {
			host, port = "", host
		}
	}
	p.host = cmp.Or(host, "127.0.0.1")
	if p.listener, err = net.Listen("tcp", net.JoinHostPort(p.host, cmp.Or(port, defaultHTTPPort))); err != nil {
		return fmt.Errorf("--http %s: %w", p.address, err)
	}
	return nil
}

func (p *livePage) close() {
	if p.listener != nil {
		p.listener.Close()
	}
}

// serve shows a session that is about to run. The function that it returns is for
// when the session has ended: it sends browsers the final report, and stops the server.
func (p *livePage) serve(session *live.Session, stderr io.Writer) (finish func()) {
	if p.listener == nil {
		return func() {}
	}
	p.announce(stderr)
	page := html.NewLive(func() html.Snapshot {
		// The end is read first and the messages last, so that the report is final when it says so
		// and the messages do not lag behind it.
		p.mu.Lock()
		ended := p.ended
		p.mu.Unlock()
		report := withVersion(session.Snapshot())
		p.mu.Lock()
		defer p.mu.Unlock()
		return html.Snapshot{Report: report, Latest: p.latest, Ended: ended}
	}, p.host)
	server := &http.Server{Handler: page, ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(stderr, "umpire: warning: ", 0)}
	go func() { _ = server.Serve(p.listener) }() // it ends when the listener is closed

	ctx, cancel := context.WithCancel(context.Background())
	feed := session.Subscribe()
	go func() {
		defer feed.Close()
		for news, ok := feed.Next(ctx); ok; news, ok = feed.Next(ctx) {
			p.note(news.Events)
		}
	}()
	go func() {
		for tick := time.Tick(refreshPeriod); ctx.Err() == nil; <-tick {
			page.Refresh()
		}
	}()
	return func() {
		cancel()
		p.mu.Lock()
		p.ended = true
		p.mu.Unlock()
		page.Refresh()
		ctx, cancel := context.WithTimeout(context.Background(), farewell)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			server.Close()
		}
	}
}

func (p *livePage) announce(stderr io.Writer) {
	bound, host := p.listener.Addr().(*net.TCPAddr), p.host
	if bound.IP.IsUnspecified() {
		host = "localhost"
	}
	fmt.Fprintf(stderr, "umpire: the report is at http://%s/\n", net.JoinHostPort(host, strconv.Itoa(bound.Port)))
	if !bound.IP.IsLoopback() {
		fmt.Fprintln(stderr, "umpire: warning: the page has no password, and other machines can reach it; --redact hides identities")
	}
}

// note keeps the latest messages. It only appends, so slices that were handed out stay as they are.
func (p *livePage) note(events []live.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, event := range events {
		if event.Entry != nil {
			p.latest = append(p.latest[max(0, len(p.latest)+1-latestMessages):], html.Sighting{Mobile: event.Mobile, Entry: *event.Entry})
		}
	}
}
