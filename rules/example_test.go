package rules_test

import (
	"fmt"
	"log"

	"github.com/umpire-gsm/umpire/rules"
)

func ExampleCatalogue_Select() {
	catalogue, err := rules.Load()
	if err != nil {
		log.Fatal(err)
	}
	cases, err := catalogue.Select("26.8.2.*")
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range cases {
		fmt.Println(c.ID)
	}
	// Output:
	// 26.8.2.1
	// 26.8.2.2
	// 26.8.2.3
}
