// Package ordered provides the copy-on-write ordered map behind a stream's
// nodes, groups, consumers and pending entries.
//
// A Map is a small value that is cloned by assignment. What keeps two copies
// apart is the Generation passed to each write: a write changes in place only
// the nodes that its own generation made. The owner of a structure of maps,
// however deeply they nest, therefore clones it all by copying it and moving
// both copies to the next generation.
package ordered
