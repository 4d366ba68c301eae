package terminal

import (
	"fmt"
	"io"
	"sync"
)

// Progress returns a function that announces a slow step on a line of its own. Give it standard
// error, so that standard output holds only the result. Several goroutines may call the function.
func Progress(w io.Writer) func(step string) {
	var mutex sync.Mutex
	return func(step string) {
		mutex.Lock()
		defer mutex.Unlock()
		fmt.Fprintf(w, "%s...\n", Line(step))
	}
}
