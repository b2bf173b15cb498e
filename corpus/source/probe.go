// Package probe checks that a set of services answer in time.
package probe

import (
	"context"
	"fmt"
	"net/http"
	"time"
)

type Result struct {
	URL     string        `json:"url"`
	Elapsed time.Duration `json:"elapsed"`
}

func Check(ctx context.Context, client *http.Client, url string) (*Result, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, fmt.Errorf("bad address %q: %w", url, err)
	}
	start := time.Now()
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return &Result{URL: url, Elapsed: time.Since(start)}, nil
}
