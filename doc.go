// Package thaw runs a Redis-compatible server inside a Go program or test.
//
// [Start] loads a dump and returns once the server answers:
//
//	server, err := thaw.Start(ctx, thaw.FromFile("testdata/dump.rdb"))
//	if err != nil { ... }
//	defer server.Close()
//	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
//
// By default it listens on a free port of 127.0.0.1, logs nothing, and saves only when a client
// asks, to a temporary directory that Close removes. Any number can run in one process, and none
// changes a setting of the process.
package thaw
