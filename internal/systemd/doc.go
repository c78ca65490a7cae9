// Package systemd tells the service manager how the server is doing.
package systemd
