package sim

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/frontend/ss"
)

// reset is asked of an operator before each run: switch the mobile off, and make
// its SIM forget location, TMSI and key.
const reset = "reset"

const (
	// hookTime is how long a hook may run.
	hookTime = time.Minute
	// hookOutputTime is how long its output is read after it has ended, which a
	// mobile that it started may keep open.
	hookOutputTime = 100 * time.Millisecond
)

// inOrder serves requests one after the other, in the background.
func inOrder(serve func(ss.Request) ss.Reply) ss.Operator {
	last := make(chan struct{})
	close(last)
	return func(r ss.Request) <-chan ss.Reply {
		reply, before, done := make(chan ss.Reply, 1), last, make(chan struct{})
		last = done
		go func() {
			defer close(done)
			<-before
			reply <- serve(r)
		}()
		return reply
	}
}

// Hook returns an operator that runs a program for each request, with the
// arguments "VERB [VALUE]" or "shows INDICATION [VALUE]". Exit status 0 means done
// or yes, and 1 means no; for an indication any other means that it cannot tell.
// What the program prints goes to log.
func Hook(ctx context.Context, program string, log io.Writer) (ss.Operator, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		return nil, fmt.Errorf("cannot run the hook: %w", err)
	}
	return inOrder(func(r ss.Request) ss.Reply {
		args := []string{r.Action, r.Arg}
		if r.Action == "" {
			args = []string{"shows", r.Indication, r.Arg}
		}
		if args[len(args)-1] == "" {
			args = args[:len(args)-1]
		}
		ctx, cancel := context.WithTimeout(ctx, hookTime)
		defer cancel()
		cmd := exec.CommandContext(ctx, path, args...)
		cmd.Stdout, cmd.Stderr, cmd.WaitDelay = log, log, hookOutputTime
		switch err := cmd.Run(); {
		case err == nil, errors.Is(err, exec.ErrWaitDelay):
			return ss.Yes
		case r.Action != "":
			_, _ = fmt.Fprintf(log, "%s %s: %v\n", program, r, err) // the reply tells as much
			return ss.No
		case cmd.ProcessState.ExitCode() == 1:
			return ss.No
		}
		return ss.Unsure
	}), nil
}

// Prompt returns an operator that asks a person, a line at a time.
func Prompt(in io.Reader, out io.Writer) ss.Operator {
	lines := bufio.NewScanner(in)
	return inOrder(func(r ss.Request) ss.Reply {
		usual, text := ss.Yes, fmt.Sprintf("On the mobile: %s. Then press Enter, or n if you cannot: ", r)
		switch r.Action {
		case reset:
			text = "Switch the mobile off and clear the location, TMSI and key on its SIM. Then press Enter: "
		case "":
			usual = ss.Unsure
			text = fmt.Sprintf("Step %s expects: %s\nDoes the mobile indicate %q? y, n, or Enter if you cannot tell: ",
				r.Step, cmp.Or(r.Text, r.String()), r)
		}
		for {
			if _, err := io.WriteString(out, text); err != nil || !lines.Scan() {
				if r.Action != "" {
					return ss.No
				}
				return ss.Unsure
			}
			switch strings.ToLower(strings.TrimSpace(lines.Text())) {
			case "":
				return usual
			case "y", "yes":
				return ss.Yes
			case "n", "no":
				return ss.No
			}
		}
	})
}

// prepare has the operator reset the mobile.
func prepare(ctx context.Context, operator ss.Operator) error {
	select {
	case reply := <-operator(ss.Request{Action: reset}):
		if reply == ss.No {
			return errors.New("the mobile was not reset")
		}
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
