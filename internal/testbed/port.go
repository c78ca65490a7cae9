package testbed

import (
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"sync/atomic"
)

// These ports lie below those that systems hand out by themselves. No connection's own end and no
// listener on port 0 can take one while its server is starting or down.
const (
	firstPort = 10000
	portCount = 32768 - firstPort
)

var (
	portOffset = rand.Int64N(portCount) // keeps test processes apart
	portsTried atomic.Int64
)

// FreePort returns a loopback port that nothing listened on a moment ago. It goes through all its
// ports before it gives one twice, so that no test meets the server of another.
func FreePort() (port int, err error) {
	for range 100 {
		port = firstPort + int((portOffset+portsTried.Add(1))%portCount)
		var listener net.Listener
		if listener, err = net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port))); err == nil {
			return port, listener.Close()
		}
	}
	return 0, fmt.Errorf("found no free port: %w", err)
}
