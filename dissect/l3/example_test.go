package l3_test

import (
	"fmt"
	"log"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
)

func ExampleParse() {
	m := l3.Parse([]byte{0x83, 0x3D, 0x02, 0x61, 0x9E, 0xCB}, l3.Uplink)
	var tree field.Tree
	m.Fields(&tree)
	id, _ := field.Lookup("gsm_a.dtap.call_state")
	state, _ := tree.First(id)
	fmt.Println(m.Type, id.Describe(state))
	for _, d := range m.Diagnostics() {
		fmt.Printf("%s: %s\n", d.Kind, d.Text)
	}
	// Output:
	// STATUS U11
	// coding defect: Cause: the extension bit of octet 3 is 0, but no octet 3a follows
}

func ExampleBuilder() {
	b := l3.New(l3.Disconnect, l3.Downlink).SetTI(0, true)
	progress, _ := field.Lookup("gsm_a.dtap.progress_description")
	if err := b.Set(progress, field.Int(8)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", b.Bytes())
	// Output: 83 25 02 e0 90 1e 02 e2 88
}
