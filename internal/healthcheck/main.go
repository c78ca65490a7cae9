// Command healthcheck is the health check of the container image, which has no shell
// and no redis-cli. It exits with 0 if the server answers and has loaded its
// data. THAW_HEALTH_ADDRESS names the server, as host:port or as the path of a
// Unix socket; the default is 127.0.0.1:6379.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"
)

const patience = 3 * time.Second

func main() {
	if err := check(cmp.Or(os.Getenv("THAW_HEALTH_ADDRESS"), "127.0.0.1:6379")); err != nil {
		fmt.Fprintln(os.Stderr, "unhealthy:", err)
		os.Exit(1)
	}
}

func check(address string) error {
	network := "tcp"
	if strings.HasPrefix(address, "/") {
		network = "unix"
	}
	conn, err := net.DialTimeout(network, address, patience)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	if _, err := conn.Write([]byte("PING\r\n")); err != nil {
		return err
	}
	reply, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		return err
	}
	// A server that wants a password is serving, and a check should not need to hold one.
	for _, healthy := range []string{"+PONG", "-NOAUTH", "-NOPERM"} {
		if strings.HasPrefix(reply, healthy) {
			return nil
		}
	}
	return errors.New(strings.TrimSpace(reply))
}
