// Package testbed runs Thaw and real Redis as child processes on loopback ports, talks to
// them over raw RESP, and compares their replies, events and data.
//
// [Launch] and [Dial] return errors and suit any program. [Start], [Server.Client] and
// [Compare] wrap them for tests. A package whose tests start [Thaw] calls [Main] from its
// TestMain.
//
// The client shares no code with the server's resp package, so that a fault there cannot
// hide itself.
package testbed
