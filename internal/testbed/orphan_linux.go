package testbed

import (
	"os/exec"
	"syscall"
)

// DieWithParent has the kernel kill cmd when this process ends, so that a test that times
// out leaves nothing running.
func DieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
