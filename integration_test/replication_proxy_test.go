package integration_test

import (
	"io"
	"math"
	"net"
	"strconv"
	"sync"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// A linkProxy stands between a replica and its primary, and cuts their connections.
type linkProxy struct {
	port string

	mu    sync.Mutex
	quota func() int64 // how many of the primary's bytes the next connection passes
	open  map[net.Conn]bool
	cuts  int
}

func noQuota() int64 { return math.MaxInt64 }

func startLinkProxy(t *testing.T, primary *testbed.Server) *linkProxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &linkProxy{port: strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), quota: noQuota, open: map[net.Conn]bool{}}
	var workers sync.WaitGroup
	workers.Go(func() {
		for {
			down, err := listener.Accept()
			if err != nil {
				return
			}
			workers.Go(func() { p.pass(down, primary.Addr) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		p.setQuota(func() int64 { return 0 })
		workers.Wait()
	})
	return p
}

// setQuota cuts the present connections, and says when to cut the later ones.
func (p *linkProxy) setQuota(quota func() int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.quota = quota
	for conn := range p.open {
		_ = conn.Close()
	}
}

// cutCount returns how many connections have used up a quota other than zero.
func (p *linkProxy) cutCount() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cuts
}

func (p *linkProxy) pass(down net.Conn, primary string) {
	defer down.Close()
	up, err := net.Dial("tcp", primary)
	if err != nil {
		return
	}
	p.mu.Lock()
	quota := p.quota()
	p.open[up] = true
	p.mu.Unlock()

	var upward sync.WaitGroup
	upward.Go(func() {
		_, _ = io.Copy(up, down)
		_ = up.Close()
	})
	_, err = io.CopyN(down, up, quota)
	_ = down.Close()
	_ = up.Close()
	upward.Wait()

	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.open, up)
	if err == nil && quota > 0 {
		p.cuts++
	}
}
