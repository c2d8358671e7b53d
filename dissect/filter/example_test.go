package filter_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/filter"
	"github.com/umpire-gsm/umpire/dissect/l3"
)

func ExampleCompile() {
	var disconnect field.Tree
	l3.Parse([]byte{0x03, 0x25, 0x02, 0xe0, 0x90}, l3.Uplink).Fields(&disconnect)

	f, err := filter.Compile("gsm_a.dtap.cause in {16, 30..31}")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Match(&disconnect))
	// Output: true
}

func ExampleError() {
	_, err := filter.Compile("ie.cause && ie.progres_indicator")
	if bad, ok := errors.AsType[*filter.Error](err); ok {
		fmt.Println(bad.Offset, bad)
	}
	// Output: 12 unknown field "ie.progres_indicator"; did you mean ie.progress_indicator?
}
