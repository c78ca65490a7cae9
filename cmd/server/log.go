package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/thaw/thaw/internal/config"
)

// logOutput is where the log goes: to standard output, in columns if that is a terminal, or to a file.
type logOutput struct {
	io.Writer
	isFile bool
}

func openLog(cfg *config.Config) (logOutput, error) {
	zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000Z07:00"
	if cfg.LogFile != "" {
		file := logFile(cfg.Path(cfg.LogFile))
		if _, err := file.Write(nil); err != nil {
			return logOutput{}, fmt.Errorf("cannot open the log file: %w", err)
		}
		return logOutput{file, true}, nil
	}
	if term.IsTerminal(int(os.Stdout.Fd())) {
		return logOutput{Writer: zerolog.ConsoleWriter{Out: os.Stdout, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != ""}}, nil
	}
	return logOutput{Writer: os.Stdout}, nil
}

// failed records in a log file why the server has ended. Standard error gets that in any case.
func (l logOutput) failed(err error) {
	if err != nil && l.isFile {
		log := zerolog.New(l)
		log.Error().Timestamp().Msg(err.Error())
	}
}

// logFile is opened for each line, as Redis's is, so that rotating it needs no signal.
type logFile string

func (path logFile) Write(line []byte) (int, error) {
	file, err := os.OpenFile(string(path), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return file.Write(line)
}
