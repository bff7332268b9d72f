Minimize
 obj: 0.1 x + 0.7 y + 0.2 z + 1000.1 - 1000
Subject To
 a: x + y = 1
 b: z = 1
 side: 0.4 x + 1000 <= 1000.3
Binary
 x y z
End
