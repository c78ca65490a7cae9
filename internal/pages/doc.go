// Package pages gives the system and the processor hints about memory: huge pages, and what is about to be used.
//
// Filling and probing a large table costs mostly page faults and TLB misses,
// and a 2 MiB page has 512 times fewer of them.
package pages
