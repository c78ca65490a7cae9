// Package deque is the structure behind lists: a sequence of nodes, each a
// listpack of a few kilobytes. Pushes and pops at either end take constant time,
// and an index is found by binary search over the nodes.
//
// A node can borrow its bytes from a dump, compressed or not, and is only copied
// and checked when it is first changed. That is why any operation can fail with
// codec.ErrMalformed; the list stays consistent when one does.
//
// Methods that only read never write to the list, so one goroutine may read a
// list while another changes its clone.
package deque
