/* Included by stub headers that AHIR generated. The design is in this process, so it is empty. */
