package com.example.store;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Keeps track of how many of each product can still be promised to customers. */
public final class Inventory implements StockListener {
    private static final int REORDER_LEVEL = 12;

    private final Map<String, Integer> available = new HashMap<>();
    private final Supplier supplier;

    public Inventory(Supplier supplier) {
        this.supplier = supplier;
    }

    @Override
    public synchronized void onDelivery(List<OrderLine> lines) {
        for (OrderLine line : lines) {
            available.merge(line.getProductCode(), line.getQuantity(), Integer::sum);
        }
    }

    public synchronized boolean reserve(String productCode, int quantity) {
        if (quantity <= 0) {
            throw new IllegalArgumentException("Quantity must be positive: " + quantity);
        }
        int remaining = available.getOrDefault(productCode, 0) - quantity;
        if (remaining < REORDER_LEVEL && !supplier.hasOpenOrder(productCode)) {
            supplier.order(productCode, 4 * REORDER_LEVEL);
        }
        if (remaining >= 0) {
            available.put(productCode, remaining);
        }
        return remaining >= 0;
    }
}
