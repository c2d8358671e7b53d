// Package conformance has only tests. They simulate every procedure of the catalogue,
// judge the written file, and then damage the trace in each way that its rule should
// notice.
package conformance
