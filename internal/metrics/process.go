package metrics

import (
	runtimemetrics "runtime/metrics"
)

// Heap is the Go runtime's account of the whole process's memory, in bytes.
type Heap struct {
	Allocated int64 // objects, including garbage that has not been collected
	Active    int64 // the spans that hold them
	Resident  int64 // all that the runtime has not given back to the system
	Cycles    int64 // completed garbage collections
}

// ReadHeap returns the current figures without stopping the world.
func ReadHeap() Heap {
	samples := []runtimemetrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/unused:bytes"},
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
		{Name: "/gc/cycles/total:gc-cycles"},
	}
	runtimemetrics.Read(samples)
	value := func(i int) int64 { return int64(samples[i].Value.Uint64()) }
	return Heap{Allocated: value(0), Active: value(0) + value(1), Resident: value(2) - value(3), Cycles: value(4)}
}
