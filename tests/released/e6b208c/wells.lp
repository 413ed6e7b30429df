Minimize
 objective: + 1 canal + 3 pipe
   + 9 truck + 2.5
Subject To
 spring: + 1 canal - 1 supply_spring = 0
 well: + 2 pipe - 1 supply_well = 0
 town: - 0.8 canal - 1 pipe
   - 1 truck = -10
Bounds
 1 <= pipe <= 8
 0 <= truck <= 4
 0 <= supply_spring <= 5
 0 <= supply_well <= 20
End
