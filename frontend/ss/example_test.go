package ss_test

import (
	"context"
	"fmt"
	"log"

	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/frontend/ss"
	"github.com/umpire-gsm/umpire/rules"
)

// An operator works the mobile's controls. This one only says that it has, so
// the mobile stays off.
func ExampleOperator() {
	operator := func(r ss.Request) <-chan ss.Reply {
		fmt.Println("asked:", r)
		reply := make(chan ss.Reply, 1)
		reply <- ss.Yes
		return reply
	}

	catalogue, err := rules.Load()
	if err != nil {
		log.Fatal(err)
	}
	cases, err := catalogue.Select("26.9.2")
	if err != nil {
		log.Fatal(err)
	}
	runs, err := sim.Plan(cases[0], nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := runs[0].Simulate(context.Background(), sim.Options{Operator: operator})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Stopped)
	// Output:
	// asked: reset
	// asked: power-on
	// in the setup: no CHANNEL REQUEST came
}
