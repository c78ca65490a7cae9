package systemd

import (
	"fmt"
	"net"
	"os"
	"time"
)

// The notices that a unit of Type=notify expects.
const (
	Ready    = "READY=1\nSTATUS=Ready to accept connections\n"
	Stopping = "STOPPING=1\nSTATUS=Shutting down\n"
)

// Notify sends a notice to the socket that systemd names in NOTIFY_SOCKET. It
// does nothing if there is none, or if the setting supervised is "no".
func Notify(supervised, notice string) error {
	socket := os.Getenv("NOTIFY_SOCKET")
	if socket == "" || supervised == "no" {
		return nil
	}
	if err := send(socket, notice); err != nil {
		return fmt.Errorf("cannot notify systemd: %w", err)
	}
	return nil
}

func send(socket, notice string) error {
	conn, err := net.Dial("unixgram", socket)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetWriteDeadline(time.Now().Add(5 * time.Second)); err != nil {
		return err
	}
	_, err = conn.Write([]byte(notice))
	return err
}
