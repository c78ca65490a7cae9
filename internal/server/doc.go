// Package server wires a running server together: its log, its listening sockets and their
// connections, and the engine behind them. It changes nothing that belongs to the whole process.
package server
