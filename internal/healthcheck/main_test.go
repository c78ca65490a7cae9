package main

import (
	"bufio"
	"net"
	"testing"
)

func TestCheck(t *testing.T) {
	for reply, healthy := range map[string]bool{
		"+PONG\r\n": true, "-NOAUTH Authentication required.\r\n": true, "-LOADING a dump\r\n": false, "": false,
	} {
		ln, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			defer ln.Close()
			if conn, err := ln.Accept(); err == nil {
				defer conn.Close()
				_, _ = bufio.NewReader(conn).ReadString('\n')
				_, _ = conn.Write([]byte(reply))
			}
		}()
		if err := check(ln.Addr().String()); (err == nil) != healthy {
			t.Errorf("%q gives %v", reply, err)
		}
	}
}
