// Package stream is the thawed form of a stream: its entries, its counters, and
// its consumer groups with their pending entries.
//
// Entries stay in the listpack nodes of the RDB format, so loading and saving
// copy whole nodes, and approximate trimming removes what Redis would. Nodes,
// groups, consumers and pending entries are held in copy-on-write ordered maps:
// Clone takes constant time, and one goroutine may read a stream while another
// writes to its clone.
package stream
