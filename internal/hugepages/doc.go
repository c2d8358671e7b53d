// Package hugepages asks Linux for huge pages, or for many pages at once, where the program is about to touch much
// new memory. In a virtual machine, faulting that in by small pages is a third of the time
// that judging a long capture takes. The advice changes nothing but speed, and may be refused.
package hugepages
